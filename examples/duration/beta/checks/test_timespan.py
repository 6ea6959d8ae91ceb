import unittest

import timespan
from timespan.scanner import Scanner


class FromText(unittest.TestCase):
    def test_every_unit(self):
        self.assertEqual(timespan.from_text("1w1d1h1m1s"), 694861)

    def test_spaces(self):
        self.assertEqual(timespan.from_text("  2h 15m "), 8100)

    def test_unit_twice(self):
        with self.assertRaises(ValueError):
            timespan.from_text("1h1h")

    def test_scanner_stops_after_the_number(self):
        scanner = Scanner("12h")
        self.assertEqual((scanner.number(), scanner.rest), (12, "h"))


class ToText(unittest.TestCase):
    def test_zero(self):
        self.assertEqual(timespan.to_text(0), "0s")

    def test_round_trip(self):
        for seconds in (1, 59, 3600, 90061, 1209600):
            with self.subTest(seconds):
                self.assertEqual(timespan.from_text(timespan.to_text(seconds)), seconds)
