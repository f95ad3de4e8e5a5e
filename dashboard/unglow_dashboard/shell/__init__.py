"""The served page: the server, sign-in, and what each user has open."""
