/* The limits that the manual states. */
#ifndef FLOE_BASE_LIMITS_H
#define FLOE_BASE_LIMITS_H

enum {
    MAX_MESSAGE_SIZE = 64 << 20,
    CAUSE_SIZE = 320, /* of what is said of a bad message */
    MAX_NESTING = 256,
    MAX_SOURCES = 4096,
    MAX_ADMITTED_SOURCES = 60000, /* at a time */
    MAX_PARTITIONS = 1024,
    MAX_THREADS = 256,
    MAX_RULES = 65535,
    MAX_VARIABLES = 512,    /* in one rule */
    MAX_EXPANSION = 100000, /* what definitions add to one rule, in tokens */
    MAX_FIELDS = 1024,      /* of one event */
    MAX_WINDOWS = 32768,    /* temporal operators of all rules, with their forms for gaps */
};

#endif
