"""The built-in operating models as a study names them: settings and files in, a model out."""
