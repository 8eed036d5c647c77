"""Correcting a DAM or a SASM by fixing its inputs and solving it again."""
