"""The library's edge: whatever users pass is checked here once, and plain arrays go inward."""
