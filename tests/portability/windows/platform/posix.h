/* The two things of POSIX that the faulty renderers of tests/modules use. */
#include <signal.h>
#include <unistd.h>

static int* volatile nowhere __attribute__((unused));
#define pause() sleep(1000)
#define raise(signal) (*nowhere = 0)
