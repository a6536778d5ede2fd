"""The kinds of notification that this app sends, and their words."""

TEST_OVERDUE = "test_overdue"
TEST_RESULT = "test_result"

WORDING = {
    TEST_OVERDUE: "A test that was asked for {patient} is overdue.",
    TEST_RESULT: "The result of a test of {patient} has come.",
}
