"""The claims language: what a file may say, before anything is derived."""
