"""The serial schedule generator, which turns job orders into a schedule of any shop."""
