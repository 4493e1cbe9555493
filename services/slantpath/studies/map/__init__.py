"""The extinction in each cell of a reanalysis's grid."""
