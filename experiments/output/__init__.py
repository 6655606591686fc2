"""What both kinds of result folder share: the manifest, tables of text, and a look."""
