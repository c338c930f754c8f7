#include "cli/alerts/http.h"

#include "program/libraries.h"

#include <curl/curl.h>
#include <stdio.h>
#include <stdlib.h>

enum { CONNECT_SECONDS = 5, REQUEST_SECONDS = 20 };

static struct {
    __typeof__(curl_easy_init) *init;
    __typeof__(curl_easy_setopt) *set;
    __typeof__(curl_easy_perform) *perform;
    __typeof__(curl_easy_getinfo) *get;
    __typeof__(curl_easy_strerror) *describe;
    __typeof__(curl_easy_cleanup) *clean_up;
    __typeof__(curl_slist_append) *append;
    __typeof__(curl_slist_free_all) *free_list;
    __typeof__(curl_url) *new_url;
    __typeof__(curl_url_set) *set_url;
    __typeof__(curl_url_cleanup) *free_url;
} curl;

struct http_client {
    CURL *handle;
    struct curl_slist *headers;
};

static void load_curl(const char *flag) {
    shared_library library = {"libcurl.so.4", FLOE_CURL_DIRECTORY, .user = flag};
    library_find(&library, "curl_easy_init", (void *)&curl.init);
    library_find(&library, "curl_easy_setopt", (void *)&curl.set);
    library_find(&library, "curl_easy_perform", (void *)&curl.perform);
    library_find(&library, "curl_easy_getinfo", (void *)&curl.get);
    library_find(&library, "curl_easy_strerror", (void *)&curl.describe);
    library_find(&library, "curl_easy_cleanup", (void *)&curl.clean_up);
    library_find(&library, "curl_slist_append", (void *)&curl.append);
    library_find(&library, "curl_slist_free_all", (void *)&curl.free_list);
    library_find(&library, "curl_url", (void *)&curl.new_url);
    library_find(&library, "curl_url_set", (void *)&curl.set_url);
    library_find(&library, "curl_url_cleanup", (void *)&curl.free_url);
}

static void check_url(const char *url, const char *flag) {
    CURLU *parsed = curl.new_url();
    bool is_http = strncasecmp(url, "http://", 7) == 0 || strncasecmp(url, "https://", 8) == 0;
    if (!is_http || curl.set_url(parsed, CURLUPART_URL, url, 0) != CURLUE_OK)
        die("%s takes a URL that starts with http:// or https://, or @FILE for a file that has one",
            flag);
    curl.free_url(parsed);
}

static size_t discard_answer(const char *bytes, size_t size, size_t count, void *context) {
    (void)bytes, (void)context;
    return size * count;
}

static int check_cancelled(void *is_cancelled, curl_off_t to_get, curl_off_t got,
                           curl_off_t to_send, curl_off_t sent) {
    (void)to_get, (void)got, (void)to_send, (void)sent;
    return atomic_load((atomic_bool *)is_cancelled);
}

static void add_header(http_client *to, const char *line) {
    if (!(to->headers = curl.append(to->headers, line)))
        die("out of memory");
}

http_client *http_open(const char *url, const char *token, const atomic_bool *is_cancelled,
                       const char *flag) {
    if (!curl.init)
        load_curl(flag);
    check_url(url, flag);
    http_client *made = heap_alloc(program_heap(), sizeof *made);
    CURL *handle = made->handle = curl.init();
    if (!handle)
        die("cannot start libcurl");
    add_header(made, "Content-Type: application/json");
    add_header(made, "Expect:");
    if (token)
        add_header(made, formatted("Authorization: Bearer %s", token));
    curl.set(handle, CURLOPT_URL, url);
    curl.set(handle, CURLOPT_HTTPHEADER, made->headers);
    curl.set(handle, CURLOPT_USERAGENT, formatted("floe/%s", floe_version()));
    curl.set(handle, CURLOPT_NOSIGNAL, 1L);
    curl.set(handle, CURLOPT_CONNECTTIMEOUT, (long)CONNECT_SECONDS);
    curl.set(handle, CURLOPT_TIMEOUT, (long)REQUEST_SECONDS);
    curl.set(handle, CURLOPT_WRITEFUNCTION, discard_answer);
    curl.set(handle, CURLOPT_XFERINFOFUNCTION, check_cancelled);
    curl.set(handle, CURLOPT_XFERINFODATA, is_cancelled);
    curl.set(handle, CURLOPT_NOPROGRESS, 0L);
    if (!getenv("no_proxy") && !getenv("NO_PROXY"))
        curl.set(handle, CURLOPT_NOPROXY, "localhost,127.0.0.1,::1");
    if (getenv("SSL_CERT_FILE"))
        curl.set(handle, CURLOPT_CAINFO, getenv("SSL_CERT_FILE"));
    return made;
}

http_outcome http_post(http_client *client, slice json) {
    long status = 0;
    curl.set(client->handle, CURLOPT_POSTFIELDSIZE_LARGE, (curl_off_t)json.length);
    curl.set(client->handle, CURLOPT_POSTFIELDS, json.text);
    CURLcode code = curl.perform(client->handle);
    if (code == CURLE_OK)
        curl.get(client->handle, CURLINFO_RESPONSE_CODE, &status);
    http_outcome outcome = {status / 100 == 2,
                            .is_refused = status == 400 || status == 413 || status == 422};
    if (code == CURLE_OK)
        (void)snprintf(outcome.cause, sizeof outcome.cause, "it answers with the status %ld",
                       status);
    else
        (void)snprintf(outcome.cause, sizeof outcome.cause, "%s", curl.describe(code));
    return outcome;
}

void http_close(http_client *closed) {
    curl.clean_up(closed->handle);
    curl.free_list(closed->headers);
}
