"""An owner's own tables, in whatever shape and words it keeps them."""
