"""The path by which ParaView plugins written by version 0.1 reach the filter."""
