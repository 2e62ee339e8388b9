from tests.push.conftest import impatient_and_alone

__all__ = ["impatient_and_alone"]
