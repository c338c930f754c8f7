#include "broker/address.h"

#include <stdio.h>
#include <stdlib.h>

static const char *percent_decoded(slice text) {
    static const char digits[] = "0123456789abcdefABCDEF";
    char *decoded = heap_text(program_heap(), text.text, text.length);
    char *out = decoded;
    for (const char *at = decoded; *at; out++) {
        bool is_escape = *at == '%' && strspn(at + 1, digits) >= 2;
        *out = (char)(is_escape ? strtol((char[]){at[1], at[2], '\0'}, NULL, 16) : *at);
        at += is_escape ? 3 : 1;
    }
    *out = '\0';
    return decoded;
}

static bool is_host_and_port(slice text) {
    for (size_t i = 0; i < text.length; i++)
        if (!is_letter(text.text[i]) && !is_digit(text.text[i]) && !strchr(".-_:[]", text.text[i]))
            return false;
    const char *colon = memrchr(text.text, ':', text.length);
    uint64_t port = 0;
    return text.length && text.length < URL_SIZE - 8 &&
           (!colon || text.text[text.length - 1] == ']' ||
            slice_to_number(slice_between(colon + 1, text.text + text.length), &port));
}

static void read_url(broker_address *into, slice url) {
    const char *end = url.text + url.length;
    const char *separator = memmem(url.text, url.length, "://", 3);
    slice scheme = separator ? slice_between(url.text, separator) : slice_of("nats");
    slice host = slice_between(separator ? separator + 3 : url.text, end);
    const char *at = memrchr(host.text, '@', host.length);
    if (at) {
        slice both = slice_between(host.text, at);
        bool has_password = memchr(both.text, ':', both.length);
        into->user = percent_decoded(slice_take(&both, ':'));
        into->password = has_password ? percent_decoded(both) : NULL;
        host = slice_between(at + 1, end);
    }
    host.length -= host.length && end[-1] == '/';
    bool is_tls = slice_equal(scheme, slice_of("tls"));
    if ((!is_tls && !slice_equal(scheme, slice_of("nats"))) || !is_host_and_port(host))
        die("a NATS server is named as nats://HOST:PORT or tls://HOST:PORT");
    into->wants_tls |= is_tls;
    address_add(into, formatted("nats://%.*s", (int)host.length, host.text));
}

broker_address address_read(slice list) {
    broker_address read = {0};
    do
        read_url(&read, slice_trim(slice_take(&list, ',')));
    while (list.length);
    read.given = read.count;
    return read;
}

void address_host(const broker_address *of, size_t server, char host[static URL_SIZE]) {
    const char *first = of->urls[server] + strlen("nats://");
    bool is_bracketed = *first == '[';
    first += is_bracketed;
    (void)snprintf(host, URL_SIZE, "%.*s", (int)strcspn(first, is_bracketed ? "]" : ":"), first);
}

void address_add(broker_address *to, const char *url) {
    for (size_t i = 0; i < to->count; i++)
        if (strcmp(to->urls[i], url) == 0)
            return;
    if (to->count < MOST_SERVERS)
        (void)snprintf(to->urls[to->count++], URL_SIZE, "%s", url);
}
