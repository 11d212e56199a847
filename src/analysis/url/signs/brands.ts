export interface Brand {
  name: string;
  /** How the brand is spelled in host names. */
  keywords: string[];
  /** Its own registered domains. `name.*` stands for that name under any country's suffix. */
  domains: string[];
  /** `guarded`: others have no ordinary reason to use the name. `discussed`: fan sites and tools use it too. */
  use: "guarded" | "discussed";
}

// A row is: name | keywords | domains besides KEYWORD.com.
const GUARDED = `
  PayPal | paypal | paypal.* paypalobjects.com paypal-community.com paypal-corp.com paypalcredit.com
  Apple | icloud appleid | apple.com icloud.com.cn icloud-content.com
  Microsoft | microsoftonline | microsoftonline.cn microsoftonline.us microsoftonline-p.com
  DocuSign | docusign | docusign.* docusign.net
  WeTransfer | wetransfer | wetransfer.net
  Steam | steamcommunity steampowered | steamstatic.com steamgames.com
  American Express | americanexpress amex | americanexpress.*
  Bank of America | bankofamerica bofa |
  Wells Fargo | wellsfargo | wellsfargoadvisors.com wellsfargojobs.com
  Chase | chase chasebank jpmorgan | jpmorganchase.com chase.co.uk
  Citibank | citibank | citibank.* citi.com citibankonline.com
  Capital One | capitalone | capitalone.* capitalonecareers.com capitaloneshopping.com
  Navy Federal | navyfederal | navyfederal.org
  USAA | usaa |
  Fidelity | fidelity | fidelity.* fidelityinternational.com fidelitycharitable.org
  Venmo | venmo |
  HSBC | hsbc | hsbc.*
  Barclays | barclays | barclays.* barclaysus.com
  Lloyds Bank | lloydsbank | lloydsbank.co.uk lloydsbankinggroup.com
  NatWest | natwest | natwestgroup.com
  Santander | santander | santander.* santanderbank.com bancosantander.es
  BBVA | bbva | bbva.*
  Crédit Agricole | creditagricole | credit-agricole.* credit-agricole.com
  Société Générale | societegenerale | societegenerale.*
  La Banque Postale | labanquepostale | labanquepostale.fr
  Intesa Sanpaolo | intesasanpaolo |
  Commerzbank | commerzbank | commerzbank.*
  Rabobank | rabobank | rabobank.*
  Nordea | nordea | nordea.*
  Scotiabank | scotiabank | scotiabank.*
  Desjardins | desjardins |
  CommBank | commbank | commbank.com.au
  Westpac | westpac | westpac.*
  Bradesco | bradesco | bradesco.com.br
  Itaú | itau | itau.*
  Bancolombia | bancolombia | grupobancolombia.com
  SMBC | smbc | smbc.co.jp smbc-card.com
  Coinbase | coinbase |
  Binance | binance | binance.us binance.org
  MetaMask | metamask | metamask.io
  Trust Wallet | trustwallet |
  WalletConnect | walletconnect | walletconnect.org walletconnect.network
  Trezor | trezor | trezor.io
  Ledger | ledger ledgerlive |
  KuCoin | kucoin |
  OpenSea | opensea | opensea.io
  Uniswap | uniswap | uniswap.org
  PancakeSwap | pancakeswap | pancakeswap.finance
  USPS | usps | usps.gov uspsoig.gov
  UPS | ups |
  FedEx | fedex |
  DHL | dhl | dhl.*
  DPD | dpd | dpd.*
  Royal Mail | royalmail | royalmailgroup.com
  Canada Post | canadapost | canadapost.ca canadapost-postescanada.ca
  Australia Post | auspost | auspost.com.au
  Swiss Post | swisspost | swisspost.ch post.ch
  Correos | correos | correos.* correosexpress.com
  Chronopost | chronopost | chronopost.fr
  InPost | inpost | inpost.*
  E-ZPass | ezpass | e-zpassny.com ezpassnj.com ezpassva.com e-zpassiag.com
  HMRC | hmrc |
  myGov | mygov | mygov.in mygov.scot`;

const DISCUSSED = `
  Google | google gmail | google.* googleapis.com googleusercontent.com googleblog.com googlesource.com withgoogle.com googlemail.com googlevideo.com googletagmanager.com googleadservices.com googlesyndication.com google-analytics.com
  YouTube | youtube | youtube.* youtube-nocookie.com
  Microsoft | microsoft office365 outlook hotmail onedrive sharepoint | microsoft.* live.com office.com office.net microsoft365.com office365.us sharepoint.us
  Apple | apple itunes | apple.* cdn-apple.com
  Amazon | amazon | amazon.* amazonaws.com amazon.jobs amazon.science aboutamazon.com media-amazon.com amazontrust.com
  Meta | facebook meta | facebook.net facebookmail.com fb.com messenger.com
  Instagram | instagram | cdninstagram.com
  WhatsApp | whatsapp | whatsapp.net
  Telegram | telegram | telegram.org telegram.me
  TikTok | tiktok | tiktokcdn.com
  Twitter | twitter | x.com
  LinkedIn | linkedin | linkedin.cn
  Discord | discord discordapp | discord.gg discord.gift discordapp.net
  GitHub | github | github.io github.blog github.dev githubusercontent.com githubassets.com githubstatus.com
  Netflix | netflix | netflix.net
  Spotify | spotify |
  Roblox | roblox |
  Steam | steam | steampowered.com steamcommunity.com
  Dropbox | dropbox | dropboxusercontent.com dropbox.tech
  Adobe | adobe | adobe.io adobelogin.com
  Yahoo | yahoo | yahoo.* yahoo.net
  eBay | ebay | ebay.*
  Alibaba | alibaba aliexpress | aliexpress.* alibabacloud.com
  Rakuten | rakuten | rakuten.*
  Allegro | allegro allegrolokalnie | allegro.* allegrolokalnie.pl
  Leboncoin | leboncoin | leboncoin.fr
  Booking.com | booking |
  Airbnb | airbnb | airbnb.*
  Walmart | walmart | walmart.*
  Mastercard | mastercard | mastercard.*
  T-Mobile | tmobile | t-mobile.* t-mobile.com
  Xfinity | xfinity | comcast.net
  Verizon | verizon | verizon.net verizonwireless.com`;

/** Keywords that are also ordinary words or names: only a whole word counts, and a near miss is no typo. */
export const PLAIN_WORDS = new Set(
  "apple chase meta steam outlook booking fidelity ledger discord allegro correos santander desjardins ups".split(" "),
);

/** Words and other companies that happen to be one slip away from a keyword. */
export const NEIGHBOURS = new Set(
  `paypay goggle googly googol twister twitcher titter twittee barclay telegraph telegrama microvolt microsort
   amazone amazons tiktak ticktok dropbot linkedit impost inport input trevor tremor unisnap opensee openssa opensem
   commbanks citybank netfix nordel norden nordex nordeo westpak alibabe verizons vertizon rakuen`.split(/\s+/),
);

function readRows(table: string, use: Brand["use"]): Brand[] {
  return table
    .trim()
    .split("\n")
    .map((row) => {
      const [name = "", spellings = "", others = ""] = row.split("|").map((cell) => cell.trim());
      const keywords = spellings.split(" ");
      const domains = [...keywords.map((keyword) => `${keyword}.com`), ...others.split(" ").filter(Boolean)];
      return { name, keywords, domains, use };
    });
}

export const BRANDS = [...readRows(GUARDED, "guarded"), ...readRows(DISCUSSED, "discussed")];
