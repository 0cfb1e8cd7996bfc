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

export function isCompressible(contentType: unknown): boolean {
  if (typeof contentType !== 'string') return false;
  const type = contentType.split(';', 1)[0]!.trim().toLowerCase();
  return TEXTUAL.test(type) || OTHERS.has(type);
}
