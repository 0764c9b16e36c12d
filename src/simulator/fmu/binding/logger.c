/* The FMI 2.0 logger takes printf arguments, and stable Rust cannot define such a function. */
#include <stdarg.h>
#include <stdio.h>

void switchlearn_fmi_log(void *environment, int status, const char *category, const char *message);

void switchlearn_fmi2_logger(void *environment, const char *instance, int status,
                             const char *category, const char *format, ...) {
    char message[2048] = "";
    va_list arguments;
    (void)instance;
    va_start(arguments, format);
    if (format) vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    switchlearn_fmi_log(environment, status, category, message);
}
