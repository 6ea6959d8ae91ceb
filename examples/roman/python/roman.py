_SYMBOLS = {"M": 1000, "CM": 900, "D": 500, "CD": 400, "C": 100, "XC": 90, "L": 50, "XL": 40}
_SYMBOLS |= {"X": 10, "IX": 9, "V": 5, "IV": 4, "I": 1}


def to_roman(number):
    if number > 3999:
        raise ValueError("too large for Roman numerals")
    if number < 1:
        raise ValueError("the Romans had no zero")
    text = ""
    for symbol, value in _SYMBOLS.items():
        times, number = divmod(number, value)
        text += symbol * times
    return text


def from_roman(text):
    number, rest = 0, text
    for symbol, value in _SYMBOLS.items():
        while rest.startswith(symbol):
            number, rest = number + value, rest.removeprefix(symbol)
    if to_roman(number) != text:
        raise ValueError(f"not a numeral: {text!r}")
    return number
