"""Reading and writing files, in three layers.

`cells` turns bytes into cells, `tables` turns cells into a case's own tables, and each outside format (`grid`, `gtfs`,
`pyetrc`) has a package of its own. `catalogue` lists the formats, and the modules beside it read or write a whole case.
"""
