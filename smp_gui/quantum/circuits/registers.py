"""How many qubits a count takes."""


def bits(count: int) -> int:
    return (count - 1).bit_length()


def phase_bits(size: int) -> int:
    return max(bits(size), 1)
