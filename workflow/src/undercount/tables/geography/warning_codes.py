"""The kinds of warning about maps and neighbours."""

from undercount.errors import WarningCode


class GeographyWarning(WarningCode):
    """Warnings that arise in reading a map or a file of neighbours."""

    MAP_ID_REPEATED = "map-id-repeated"
    """Features of the map that share an id seem to be different places, but were joined."""
    NEIGHBOURS_BY_POSITION = "neighbours-by-position"
    """The numbers in a file of neighbours are not ids, and were taken for the table's rows."""
    IDS_OR_POSITIONS = "ids-or-positions"
    """The numbers in a file of neighbours could be ids or row numbers, and the two differ."""
    ZEROS_IN_LINKS = "zeros-in-links"
    """Pairs with a zero in some other column were kept as links, although it may be a weight."""
    LINKS_LEAVE_TABLE = "links-leave-table"
    """A county adjacency file has counties that the table lacks, whose links were left out."""
    ALL_AREAS_LINKED = "all-areas-linked"
    """Nearly every area is a neighbour of every other, so the links say little."""
