"""GNSS augmentation over the airgap: EUG 20E087 version 0f, and the ETCS language beneath it.

A bare clause number is a clause of that ICD.
"""

ICD_NUMBER = "20E087"
ICD_NAME = f"EUG {ICD_NUMBER} version 0f"
