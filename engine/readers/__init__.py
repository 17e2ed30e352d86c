"""Files in, one Tower out. Each format gives recordings; `assemble` puts them on one time grid."""
