"""The app: a page in the user's own browser, over a folder of plant files. Whatever it does, a public function does."""
