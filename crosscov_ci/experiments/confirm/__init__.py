"""Find out why tests fail, by editing scratch copies and running the tests again."""
