"""Forms, flags, defects and foliations, and the numeric kernel under them."""
