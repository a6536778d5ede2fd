"""The courier's process."""

import signal

import django


def main() -> None:
    django.setup()
    from telehealth.jobs.courier import Courier

    courier = Courier()
    signal.signal(signal.SIGTERM, lambda *_: courier.stop())
    courier.run()


if __name__ == "__main__":
    main()
