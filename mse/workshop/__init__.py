"""The live workshop. Only `app`, `server` and the `views` need Shiny."""
