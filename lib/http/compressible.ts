// Which media types are worth compressing. A test holds this to what the package mime-db says.

const TEXTUAL = /^text\/|\+(?:json|text|xml)$/;

const OTHERS = new Set(
  Object.entries({
    application: `dart ecmascript javascript json octet-stream postscript raml+yaml rtf tar toml
      vnd.dart vnd.ms-fontobject vnd.ms-opentype wasm x-httpd-php x-javascript x-ns-proxy-autoconfig
      x-sh x-tar x-virtualbox-hdd x-virtualbox-ova x-virtualbox-ovf x-virtualbox-vbox
      x-virtualbox-vdi x-virtualbox-vhd x-virtualbox-vmdk x-www-form-urlencoded xml xml-dtd`,
    font: 'otf ttf',
    image: 'bmp vnd.adobe.photoshop vnd.microsoft.icon vnd.ms-dds x-icon x-ms-bmp',
    message: 'rfc822',
    model: 'gltf-binary',
    'x-shader': 'x-fragment x-vertex',
  }).flatMap(([type, subtypes]) => subtypes.split(/\s+/).map((subtype) => `${type}/${subtype}`)),
);

/** The package `compression` leaves these alone. */
const RECORDS =
  /^application\/(?:(?:x-)?(?:ndjson|jsonl|jsonlines|yaml|protobuf)|json-seq|vnd\.google\.protobuf|vnd\.map(?:box|libre)-vector-tile|.+\+(?:yaml|json-seq))$/;

function mediaTypeOf(contentType: unknown): string {
  return typeof contentType === 'string' ? contentType.split(';', 1)[0]!.trim().toLowerCase() : '';
}

export function isCompressible(contentType: unknown): boolean {
  const type = mediaTypeOf(contentType);
  return TEXTUAL.test(type) || OTHERS.has(type) || RECORDS.test(type);
}
