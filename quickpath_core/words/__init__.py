"""Messages as data, and the words that dialogs and reports use for them. Nothing here needs a library."""
