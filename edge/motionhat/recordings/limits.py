"""What a recording may not exceed. docs/recordings.md states the same figures."""

MAX_LINE_CHARS = 65_536
MAX_COLUMNS = 1000
MAX_LINES_ABOVE_HEADER = 200
MAX_LINES_WITHOUT_DATA = 100_000
MAX_UNPACKED_BYTES = 16 << 30
MAX_PACKING_RATIO = 200  # sensor data packs by 3 to 20
MAX_HELD_BYTES = 256 << 20  # of tables that were taken out of a file, packed in memory
MAX_JSON_CHARS = 64 << 20  # of one object; a list of records may be longer
MAX_JSON_VALUES = 8_000_000  # in one object
MAX_XML_BYTES = 4 << 20  # of one row of a workbook, or of a part without rows
MAX_WORKBOOK_BYTES = 1 << 30  # unpacked
MAX_SHARED_TEXTS = 2_000_000  # in a workbook
MAX_PARTS = 200  # sheets, or kinds of row
MAX_FILES = 10_000
MAX_PAUSE_DAYS = 7
MAX_DAYS = 366
MIN_RATE_HZ = 5
MAX_RATE_HZ = 5000
MAX_LABEL_CHARS = 64

# A longer hole is a pause; a shorter one is bridged. Rows may be out of order by as much.
PAUSE_MS = 500
# Units, rate and decimal mark are judged on this many rows from the start.
SAMPLE_ROWS = 2000
HOUR_MS = 3_600_000
DAY_MS = 24 * HOUR_MS
