#include "platform/certificate.h"

#include <openssl/err.h>
#include <openssl/pem.h>

#include "core/error.h"
#include "core/instant.h"
#include "platform/file.h"

#define MAX_FILE_BYTES ((size_t)4 * 1024 * 1024)

/* By difference, since time_t may end in 2038. */
static int64_t utc_us_of(const ASN1_TIME *time)
{
    ASN1_TIME *epoch = ASN1_TIME_set(NULL, 0);
    int days = 0;
    int seconds = 0;

    ASN1_TIME_diff(&days, &seconds, epoch, time);
    ASN1_TIME_free(epoch);
    return ((int64_t)days * 86400 + seconds) * US_PER_S;
}

bool certificate_validity(const char *path, bool bundle, Validity *validity, GError **error)
{
    g_autoptr(GBytes) file = file_read(path, MAX_FILE_BYTES, error);
    size_t count = 0;

    if (!file)
        return false;

    BIO *text = BIO_new_mem_buf(g_bytes_get_data(file, NULL), (int)g_bytes_get_size(file));
    for (X509 *certificate = NULL;
         text && (certificate = PEM_read_bio_X509(text, NULL, NULL, NULL)); count++) {
        const int64_t from_us = utc_us_of(X509_get0_notBefore(certificate));
        const int64_t until_us = utc_us_of(X509_get0_notAfter(certificate));

        if (count == 0 || (from_us < validity->from_utc_us) == bundle)
            validity->from_utc_us = from_us;
        if (count == 0 || (until_us > validity->until_utc_us) == bundle)
            validity->until_utc_us = until_us;
        X509_free(certificate);
    }
    BIO_free(text);
    ERR_clear_error();
    return count > 0 || set_error(error, SLMC_ERROR_INVALID, "%s holds no PEM certificate", path);
}
