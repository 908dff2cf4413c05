"""Our own search for features, which `ritornello eds fit` uses unless told otherwise."""
