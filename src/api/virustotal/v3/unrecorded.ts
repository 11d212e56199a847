// VirusTotal's relationships for which Lazaret records nothing, mostly those from sandboxes, DNS and WHOIS.
import type { SubjectType } from "./subjects.ts";

const words = (text: string): string[] => text.trim().split(/\s+/);

const OF_ALL = words("collections graphs related_comments related_references related_threat_actors references");
const OF_HOSTS = words("communicating_files downloaded_files historical_ssl_certificates historical_whois resolutions");

export const UNRECORDED: Record<SubjectType, string[]> = {
  file: [
    ...OF_ALL,
    ...words(`behaviours carbonblack_children carbonblack_parents contacted_domains contacted_ips contacted_urls
    dropped_files email_attachments email_parents execution_parents itw_domains itw_ips memory_pattern_domains
    memory_pattern_ips memory_pattern_urls overlay_children overlay_parents pcap_children pcap_parents
    pe_resource_children pe_resource_parents screenshots sigma_analysis`),
  ],
  url: [
    ...OF_ALL,
    ...words(`communicating_files contacted_domains contacted_ips downloaded_files embedded_js_files redirecting_urls
    redirects_to referrer_files referrer_urls urls_related_by_tracker_id`),
  ],
  domain: [
    ...OF_ALL,
    ...OF_HOSTS,
    ...words("caa_records cname_records mx_records ns_records siblings soa_records subdomains"),
  ],
  ip_address: [...OF_ALL, ...OF_HOSTS],
};
