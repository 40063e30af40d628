"""The page on which people look through the nights and correct them."""
