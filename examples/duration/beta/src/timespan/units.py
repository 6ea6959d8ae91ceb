from enum import IntEnum


class Unit(IntEnum):
    S = 1
    M = 60 * S
    H = 60 * M
    D = 24 * H
    W = 7 * D
