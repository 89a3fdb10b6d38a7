"""Eclipse's GRDECL: the keywords that describe a reservoir's cells and their properties, as OPM reads them."""
