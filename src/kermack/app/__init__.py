"""The web app. The server keeps no user's state: each request carries the whole scenario."""
