/* A converter whose switch trips at the third "on" in a row, and stays open until an "off". */
#include <stdio.h>
#include <string.h>

int main(void) {
    double i, v;
    char event[8];
    puts("{\"protocol\":\"switchlearn/1\",\"variables\":[\"i\",\"v\"],\"events\":[\"on\",\"off\"],"
         "\"step\":0.5,\"range\":[[0,2],[4,6]],\"first\":\"event\"}");
    /* Requests come without spaces, and with x0 before the events. */
    while (fflush(stdout) == 0 && scanf(" {\"x0\":[%lf,%lf],\"events\":[", &i, &v) == 2) {
        printf("{\"states\":[[%.17g,%.17g]", i, v);
        for (int heat = 0; scanf("\"%7[^\"]\",", event) == 1;) {
            heat = strcmp(event, "on") == 0 ? heat + 1 : 0;
            int open = heat == 0 || heat >= 3;
            double next_i = 0.99 * i - open * 0.15 * v + 0.6;
            v = open * 0.1 * i + 0.98 * v;
            i = next_i;
            printf(",[%.17g,%.17g]", i, v);
        }
        puts("]}");
        if (scanf("]}") == EOF) break;
    }
    return 0;
}
