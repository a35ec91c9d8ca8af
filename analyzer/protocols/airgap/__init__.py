"""GNSS augmentation over the airgap: EUG 20E087 version 0f, and the ETCS language beneath it.

A bare clause number is a clause of that ICD.
"""
