import sys

from telehealth.cli import main

sys.exit(main())
