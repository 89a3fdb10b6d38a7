"""Small files of each text format."""

CSV = "East,North,Note,Gr\xe4de\n1.5,2,a,1000\n3,4.25,,\n-5,6,b,0.125\n"
GEOEAS = "Some wells\n3\nEast\nNorth\nGr\xe4de\n1.5 2 1000\n3 4.25 nan\n-5 6 0.125\n"
TSURF = """GOCAD TSurf 1
PROPERTIES poro
NO_DATA_VALUES -99
TFACE
PVRTX 10 0 0 0 0.25
PVRTX 11 1 0 0 -99
PVRTX 12 0 1 0.5 0.5 CNXYZ
TRGL 10 11 12
TFACE
ATOM 13 12
PVRTX 14 1 1 0 1
TRGL 11 14 13
END
"""
