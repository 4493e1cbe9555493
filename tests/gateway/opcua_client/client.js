// node client.js FOLDER ENDPOINT SERVER_CERTIFICATE TRUSTED_FOLDER
// Makes its own certificate, trusts only the server's, connects encrypted, and prints each change.

const { X509Certificate } = require("node:crypto");
const fs = require("node:fs");
const path = require("node:path");
const { OPCUACertificateManager } = require("node-opcua-certificate-manager");
const { AttributeIds, OPCUAClient, TimestampsToReturn } = require("node-opcua-client");

const [folder, endpoint, serverCertificate, trusted] = process.argv.slice(2);
const NAMES = [
  "Estimate.Extinction1kmPct",
  "Estimate.Uncertainty1kmPct",
  "Estimate.Quality",
  "Heliostats.Transmittance",
];
const print = (event) => console.log(JSON.stringify(event));

async function main() {
  const certificates = new OPCUACertificateManager({
    rootFolder: folder,
    automaticallyAcceptUnknownCertificate: false,
  });
  await certificates.initialize();
  await certificates.trustCertificate(new X509Certificate(fs.readFileSync(serverCertificate)).raw);
  const client = OPCUAClient.create({
    securityMode: "SignAndEncrypt",
    securityPolicy: "Basic256Sha256",
    clientCertificateManager: certificates,
    endpointMustExist: false,
    connectionStrategy: { initialDelay: 200, maxDelay: 500, maxRetry: -1 },
  });
  await client.connect(endpoint);
  await client.createSession().then(
    () => print({ untrusted: "admitted" }),
    (error) => print({ untrusted: error.message }),
  );

  fs.copyFileSync(client.certificateFile, path.join(trusted, "node.pem"));
  const session = await client.createSession();
  const index = (await session.readNamespaceArray()).indexOf("urn:slantpath");
  const node = (name) => `ns=${index};s=${name}`;
  const unit = await session.read({ nodeId: node(`${NAMES[0]}.EngineeringUnits`) });
  const value = { value: { dataType: "Double", value: 1 } };
  const written = await session.write({ nodeId: node(NAMES[0]), attributeId: AttributeIds.Value, value });
  print({ unit: unit.value.value.displayName.text, written: written.name });

  const publishing = { requestedPublishingInterval: 100, publishingEnabled: true };
  const subscription = await session.createSubscription2(publishing);
  for (const name of NAMES) {
    const watched = { nodeId: node(name), attributeId: AttributeIds.Value };
    const item = await subscription.monitor(watched, { queueSize: 10 }, TimestampsToReturn.Both);
    item.on("changed", ({ value: { value }, statusCode, sourceTimestamp }) => {
      const plain = ArrayBuffer.isView(value) ? Array.from(value) : value;
      print({ name, value: plain, status: statusCode.name, time: sourceTimestamp });
    });
  }
}

main().catch((error) => print({ error: error.stack }));
