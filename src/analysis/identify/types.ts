import type { FileType, TypeGroup } from "../sample.ts";

const DESCRIPTIONS: Record<TypeGroup, Record<string, string>> = {
  executable: {
    peexe: "Windows program",
    pedll: "Windows library",
    mz: "DOS program",
    elf: "ELF program or library",
    macho: "macOS program or library",
    msi: "Windows Installer package",
    apk: "Android app",
    dex: "Android bytecode",
    jar: "Java archive",
    class: "Java bytecode",
    wasm: "WebAssembly module",
    lnk: "Windows shortcut",
  },
  document: {
    pdf: "PDF document",
    doc: "Word 97-2003 document",
    docx: "Word document",
    xls: "Excel 97-2003 workbook",
    xlsx: "Excel workbook",
    ppt: "PowerPoint 97-2003 presentation",
    pptx: "PowerPoint presentation",
    odt: "OpenDocument text",
    ods: "OpenDocument spreadsheet",
    odp: "OpenDocument presentation",
    odg: "OpenDocument drawing",
    ole: "OLE compound file",
    rtf: "Rich Text document",
    onenote: "OneNote section",
    chm: "Compiled HTML Help",
    epub: "EPUB book",
    ps: "PostScript document",
  },
  compressed: {
    zip: "ZIP archive",
    rar: "RAR archive",
    "7zip": "7-Zip archive",
    gzip: "gzip stream",
    bzip: "bzip2 stream",
    xz: "xz stream",
    lzma: "LZMA stream",
    lzip: "lzip stream",
    lz4: "LZ4 stream",
    snappy: "Snappy stream",
    zst: "Zstandard stream",
    compress: "Unix compress stream",
    tar: "tar archive",
    cab: "Cabinet archive",
    arj: "ARJ archive",
    lzh: "LHA archive",
    ace: "ACE archive",
    cpio: "cpio archive",
    ar: "ar archive",
    deb: "Debian package",
    rpm: "RPM package",
    xar: "XAR archive",
    crx: "Chrome extension",
    isoimage: "ISO or UDF disc image",
    fat: "FAT disk image",
    vhd: "Virtual hard disk",
    wim: "Windows image",
    dmg: "Apple disk image",
    squashfs: "SquashFS image",
  },
  email: { email: "E-mail message", mbox: "Mailbox", outlook: "Outlook message", tnef: "Outlook winmail.dat" },
  image: {
    png: "PNG image",
    jpeg: "JPEG image",
    gif: "GIF image",
    bmp: "BMP image",
    tiff: "TIFF image",
    webp: "WebP image",
    ico: "Icon",
    svg: "SVG image",
    emf: "Enhanced metafile",
    wmf: "Windows metafile",
    psd: "Photoshop image",
    avif: "AVIF image",
    heic: "HEIC image",
  },
  media: {
    mp3: "MP3 audio",
    wav: "WAV audio",
    flac: "FLAC audio",
    ogg: "Ogg audio",
    m4a: "MPEG-4 audio",
    mp4: "MPEG-4 video",
    mov: "QuickTime video",
    avi: "AVI video",
    mkv: "Matroska video",
    webm: "WebM video",
    swf: "Flash movie",
  },
  script: {
    javascript: "JavaScript",
    powershell: "PowerShell script",
    vba: "VBA macro source",
    vbs: "VBScript",
    batch: "Windows batch file",
    python: "Python script",
    shell: "Shell script",
    php: "PHP script",
    perl: "Perl script",
    ruby: "Ruby script",
  },
  text: { text: "Text", html: "HTML page", xml: "XML document", json: "JSON data" },
  data: {
    empty: "Empty file",
    unknown: "Data",
    sqlite: "SQLite database",
    ttf: "TrueType font",
    otf: "OpenType font",
    woff: "Web font",
    woff2: "Web font",
  },
};

const TYPES = new Map<string, FileType>(
  Object.entries(DESCRIPTIONS).flatMap(([group, types]) =>
    Object.entries(types).map(([tag, description]) => [tag, { tag, description, group: group as TypeGroup }] as const),
  ),
);

/** Undefined for a word that is not a type tag. */
export function typeOfTag(tag: string): FileType | undefined {
  return TYPES.get(tag);
}

/** Empty for a word that is not a group. */
export function tagsOfGroup(group: string): string[] {
  return [...TYPES.values()].filter((type) => type.group === group).map((type) => type.tag);
}

export const TYPE_GROUPS = Object.keys(DESCRIPTIONS) as TypeGroup[];
