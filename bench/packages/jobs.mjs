// Each job has the package and version that it runs, and the least that it must gain.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import {
  HEIGHT,
  packFile,
  picture,
  piecesOf,
  pngFile,
  tiffFile,
  WIDTH,
  zipFile,
} from './inputs.mjs';

const JSZIP = ['jszip', '3.10.2'];
const FAST_PNG = ['fast-png', '8.0.0'];

const same = (one, other) => Buffer.compare(one, other) === 0;
const isPdf = (bytes) => Buffer.from(bytes).toString('latin1').includes('/Subtype /Image');
const unzip = async (JSZip, archive) => {
  const { files } = await JSZip.loadAsync(archive);
  return Promise.all(Object.values(files).map((file) => file.async('nodebuffer')));
};

export const JOBS = [
  {
    name: 'jszip, write',
    package: JSZIP,
    floor: 3.6,
    async prepare(JSZip) {
      const files = piecesOf(256 * 1024);
      const run = () => {
        const zip = new JSZip();
        files.forEach((file, i) => zip.file(String(i), file));
        return zip.generateAsync({ type: 'nodebuffer', compression: 'DEFLATE' });
      };
      return {
        run,
        isRight: async (archive) =>
          same(Buffer.concat(await unzip(JSZip, archive)), Buffer.concat(files)),
      };
    },
  },
  {
    name: 'jszip, read',
    package: JSZIP,
    floor: 2.4,
    async prepare(JSZip) {
      const files = piecesOf(256 * 1024);
      const archive = zipFile(files);
      return {
        run: () => unzip(JSZip, archive),
        isRight: (found) => same(Buffer.concat(found), Buffer.concat(files)),
      };
    },
  },
  {
    name: 'fast-png, encode',
    package: FAST_PNG,
    floor: 3.3,
    async prepare({ encode, decode }) {
      const image = { width: WIDTH, height: HEIGHT, data: picture() };
      return { run: () => encode(image), isRight: (png) => same(decode(png).data, image.data) };
    },
  },
  {
    name: 'fast-png, decode',
    package: FAST_PNG,
    floor: 2.65,
    async prepare({ decode }) {
      const png = pngFile();
      return { run: () => decode(png), isRight: ({ data }) => same(data, picture()) };
    },
  },
  {
    name: 'pdf-lib, a page with a PNG',
    package: ['pdf-lib', '1.17.1'],
    floor: 2.8,
    async prepare({ PDFDocument }) {
      const png = pngFile();
      const run = async () => {
        const pdf = await PDFDocument.create();
        pdf.addPage().drawImage(await pdf.embedPng(png));
        return pdf.save();
      };
      return { run, isRight: isPdf };
    },
  },
  {
    name: 'jspdf, the same',
    package: ['jspdf', '4.2.1'],
    floor: 1.7,
    async prepare({ jsPDF }) {
      const png = new Uint8Array(pngFile());
      const run = () =>
        new jsPDF({ compress: true }).addImage(png, 'PNG', 0, 0, 150, 100).output('arraybuffer');
      return { run, isRight: isPdf };
    },
  },
  {
    name: 'geotiff, read',
    package: ['geotiff', '3.0.5'],
    floor: 1.6,
    async prepare({ fromArrayBuffer }) {
      const { buffer } = new Uint8Array(tiffFile());
      const run = async () => (await (await fromArrayBuffer(buffer)).getImage()).readRasters();
      return { run, isRight: ([band]) => same(new Uint8Array(band.buffer), picture()) };
    },
  },
  {
    name: 'isomorphic-git, indexPack',
    package: ['isomorphic-git', '1.45.12'],
    floor: 1.36,
    async prepare({ indexPack }) {
      const blobs = piecesOf(64 * 1024);
      const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'quickflate-bench-'));
      process.on('exit', () => fs.rmSync(dir, { recursive: true }));
      fs.writeFileSync(path.join(dir, 'a.pack'), packFile(blobs));
      return {
        run: () => indexPack({ fs, dir, filepath: 'a.pack' }),
        isRight: ({ oids }) => oids.length === blobs.length,
      };
    },
  },
];
