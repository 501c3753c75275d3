"""One module a vendor's format; `registry` lists them."""
