"""The input of SAPHIRE's solver: event trees and their fault trees, in JSON."""
