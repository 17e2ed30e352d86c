"""The summary sheet, which the Summary screen and the report share."""
