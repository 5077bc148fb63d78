"""Files and bytes: text, YAML, tables, bags, and the resources that ship with the package."""
