"""airhaul"""
