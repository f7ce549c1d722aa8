"""The layouts of tables: how the rows and columns of each become a member of the request."""
