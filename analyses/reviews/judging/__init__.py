"""From a case to its verdict. Nothing here needs a database, so a bundle can be judged again."""
