"""Rules and audits in forms that are read outside Python."""
