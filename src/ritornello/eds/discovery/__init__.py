"""The archive search for features, which `ritornello eds fit` uses unless told otherwise. It is internal."""
