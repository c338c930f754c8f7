/* The NATS client library; see program/libraries.h. */
#ifndef FLOE_BROKER_LIBNATS_H
#define FLOE_BROKER_LIBNATS_H

#include <nats/nats.h>

/* clang-format off */
#define LIBNATS_FUNCTIONS(EACH) \
    EACH(jsConsumerConfig_Init) EACH(jsConsumerInfo_Destroy) EACH(jsCtx_Destroy) \
    EACH(jsMsgMetaData_Destroy) EACH(jsOptions_Init) EACH(jsPubAck_Destroy) \
    EACH(jsPubOptions_Init) EACH(jsStreamConfig_Init) EACH(jsStreamInfo_Destroy) \
    EACH(jsStreamNamesList_Destroy) EACH(js_AddConsumer) EACH(js_AddStream) \
    EACH(js_GetMsg) EACH(js_DeleteConsumer) EACH(js_GetLastMsg) EACH(js_GetStreamInfo) \
    EACH(js_Publish) EACH(js_PublishAsync) EACH(js_PublishAsyncComplete) EACH(js_PurgeStream) \
    EACH(js_StreamNames) EACH(natsConnection_GetLastError) EACH(natsConnection_Close) \
    EACH(natsConnection_Connect) EACH(natsConnection_Destroy) EACH(natsConnection_Flush) \
    EACH(natsConnection_FlushTimeout) EACH(natsConnection_GetDiscoveredServers) \
    EACH(natsConnection_GetLocalIPAndPort) EACH(natsConnection_GetMaxPayload) \
    EACH(natsConnection_JetStream) EACH(natsConnection_Publish) \
    EACH(natsConnection_PublishRequest) EACH(natsConnection_PublishRequestString) \
    EACH(natsConnection_SubscribeSync) EACH(natsInbox_Create) EACH(natsInbox_Destroy) \
    EACH(natsMsgHeader_Get) EACH(natsMsg_Destroy) EACH(natsMsg_GetData) \
    EACH(natsMsg_GetDataLength) EACH(natsMsg_GetMetaData) EACH(natsMsg_GetReply) \
    EACH(natsMsg_GetSequence) EACH(natsOptions_Create) EACH(natsOptions_Destroy) \
    EACH(natsOptions_LoadCATrustedCertificates) EACH(natsOptions_LoadCertificatesChain) \
    EACH(natsOptions_SetAllowReconnect) EACH(natsOptions_SetErrorHandler) \
    EACH(natsOptions_SetName) EACH(natsOptions_SetExpectedHostname) EACH(natsOptions_SetSecure) \
    EACH(natsOptions_SetSendAsap) EACH(natsOptions_SetServers) EACH(natsOptions_SetToken) \
    EACH(natsOptions_SetUserCredentialsFromFiles) EACH(natsOptions_SetUserInfo) \
    EACH(natsOptions_SetWriteDeadline) EACH(natsStatus_GetText) EACH(natsSubscription_Destroy) \
    EACH(natsSubscription_NextMsg) EACH(natsSubscription_SetPendingLimits) \
    EACH(natsSubscription_Unsubscribe) EACH(nats_GetLastError) EACH(natsMsg_GetTime) \
    EACH(js_DeleteStream)
/* clang-format on */

#define LIBNATS_POINTER(name) __typeof__(name) *(name);

extern struct libnats { LIBNATS_FUNCTIONS(LIBNATS_POINTER) } libnats;

/* Before any of those is called, and before other threads start. It may end the program. */
void libnats_load(void);

#endif
