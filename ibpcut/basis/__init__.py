"""The masters: their search, other choices of them, and the cuts that span them.

The package is not called `masters`, which would hide the public function of that name.
"""
