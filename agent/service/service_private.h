/* Shared by the service*.c files only. */
#pragma once

#include "core/reporter.h"
#include "platform/clock.h"
#include "service/service.h"

struct Service {
    const ClientClass *client_class;
    void *client;
    Section *section;
    const Shared *shared;
    char *owner; /* of its rows in the store */
    Outbox *outbox;
    Timer *stop_timer;
    bool stopping; /* from service_stop() until it is restarted */
    StoppedFunc stopped;
    void *stopped_data;

    Reporter *reporter;
    Document in_force; /* borrows the reporter's configuration */
    char *origin;
    bool from_settings; /* what is in force is the settings' own file, or nothing */

    LocatorWatch *watch;
    Timer *step_timer;
    GQueue requests;
    LocatorWait *sources_wait; /* no triggered report is made meanwhile */
    unsigned owed;             /* the Content bits that the last emergency report lacked */
    int64_t last_report_mono_us;
    Report *last_report;
};

/* service_reporting.c */
void service_start_reporting(Service *service);
void service_stop_reporting(Service *service);
/* Steps from the loop, so that the answer to a server's message goes before any report. */
void service_step_soon(Service *service);
/* Keeps the next triggered report back until sources that are waking have had their say. */
void service_await_sources(Service *service);
/* Answers the requests that still wait for the receiver. */
void service_answer_requests(Service *service);
json_t *service_describe_report(const Service *service, const Report *report);

/* service_configuration.c */
Document *service_read_settings_configuration(const Section *section, GError **error);
/* A new reporter, with the stored configuration or else the settings' own. */
void service_load_configuration(Service *service, bool emergency);
void service_reread_configuration(Service *service);
