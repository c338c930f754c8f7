/* Giving up a consumer or a connection while the server is still sending to it. The argument is the
 * URL of a server with the stream `flood`; tests/cli/nats.sh provides both. */
#include "broker/consumer.h"
#include "tests/support.h"

#define STREAM "flood"

enum { MESSAGES = 4000, ROUNDS = 150 };

static void publish_numbers(broker *on, int count) {
    for (int number = 1; number <= count; number++)
        assert_true(broker_publish(on, STREAM, slice_of(formatted("%d", number)), NULL));
}

static void assert_takes(consumer *from, int number) {
    natsMsg *message = NULL;
    while (!message)
        assert_true(consumer_take(from, REQUEST_MILLISECONDS, &message));
    assert_string_equal(libnats.natsMsg_GetData(message), formatted("%d", number));
    libnats.natsMsg_Destroy(message);
}

static void consumers_end_amid_a_backlog(void **state) {
    broker *on = *state;
    publish_numbers(on, MESSAGES);
    assert_true(broker_await_stored(on));
    for (int first = 1; first <= ROUNDS; first++) {
        consumer from = {on, STREAM, .next = (uint64_t)first};
        for (int number = first; number <= 2 * first; number++)
            assert_takes(&from, number);
        consumer_end(&from);
    }
}

static void connections_close_amid_acknowledgements(void **state) {
    broker *on = *state;
    for (int round = 1; round <= ROUNDS; round++) {
        publish_numbers(on, 4 * round);
        assert_true(broker_connect(on));
    }
}

int main(int count, char **arguments) {
    broker on;
    broker_start(&on, slice_of(count > 1 ? arguments[1] : ""), NULL);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_prestate(consumers_end_amid_a_backlog, &on),
        cmocka_unit_test_prestate(connections_close_amid_acknowledgements, &on)};
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    broker_close(&on);
    return failures;
}
