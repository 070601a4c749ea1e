"""The data and the requests, which are the same for every contestant."""
