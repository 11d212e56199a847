// Services whose hosts stand before everybody's links, so that the host says nothing about any one of them.

const names = (text: string) => new Set(text.trim().split(/\s+/));

export const SHORTENERS = names(`
  bit.ly bitly.com j.mp bit.do tinyurl.com tiny.cc tiny.one t.co t.ly goo.gl goo.su is.gd v.gd ow.ly cutt.ly cutt.us
  rebrand.ly rb.gy s.id shorturl.at shorturl.asia short.gy buff.ly qrco.de gg.gg u.to clck.ru vk.cc lnkd.in x.co adf.ly
  bc.vc soo.gd surl.li urlz.fr lc.cx t1p.de kutt.it reurl.cc ppt.cc lihi.cc han.gl me2.do c11.kr x.gd snip.ly bl.ink
  tr.im chilp.it shorte.st ouo.io linkr.it q-r.to qrs.ly qr.net 1url.com n9.cl acortar.link encurtador.com.br`);

/** Those that send newsletters and count their clicks, under generated names and with random paths. */
export const CLICK_COUNTERS = names(`
  sendgrid.net list-manage.com mailchi.mp mandrillapp.com mcusercontent.com awstrack.me rs6.net hubspotlinks.com
  hubspotemail.net exct.net exacttarget.com en25.com mjt.lu sendibt2.com sendibt3.com sendibm1.com
  sendibm3.com sp1-brevo.net klclick.com klclick1.com klclick3.com createsend.com createsend1.com cmail19.com cmail20.com
  mlsend.com mailerlite.com sparkpostmail.com pstmrk.it mailgun.org emlnk.com acemlna.com acemlnb.com aweber.com
  convertkit-mail.com convertkit-mail2.com kit-mail3.com customeriomail.com intercom-clicks.com e2ma.net
  govdelivery.com getresponse.com cleverreach.com sailthru.com mimecast.com mimecastprotect.com`);
