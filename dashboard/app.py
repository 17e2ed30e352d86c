"""What `panel serve dashboard/app.py [--args FOLDER]` runs for each visitor."""

import sys

from dashboard.server import page_for_arguments

page_for_arguments(sys.argv[1:]).servable(title="MastQC")
