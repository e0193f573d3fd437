"""Integration-by-parts identities: generators, syzygies and the systems they form."""
