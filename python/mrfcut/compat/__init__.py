"""The interfaces of older graph-cut packages, on mrfcut."""
