/* Libraries that are loaded when they are first needed. They bring others along, such as those for
 * TLS, and loading all that would double the time that every command takes to start. */
#ifndef FLOE_PROGRAM_LIBRARIES_H
#define FLOE_PROGRAM_LIBRARIES_H

typedef struct {
    const char *name;      /* as linking would have recorded it */
    const char *directory; /* where it was when floe was built */
    const char *user;      /* what needs it, for the message */
    void *handle;
} shared_library;

/* Sets a pointer to one of its functions, or ends the program. For the main thread. */
void library_find(shared_library *in, const char *function, void *pointer);

#endif
