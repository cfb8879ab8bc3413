// Bouncy Castle behind a line protocol: a command and hexadecimal arguments, with "-" for an empty
// one, and one hexadecimal result.
import java.io.*;
import java.math.BigInteger;
import java.security.*;
import java.security.cert.CertificateFactory;
import java.security.spec.*;
import java.util.*;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.ua.DSTU4145NamedCurves;
import org.bouncycastle.crypto.*;
import org.bouncycastle.crypto.digests.*;
import org.bouncycastle.crypto.engines.*;
import org.bouncycastle.crypto.generators.DSTU4145KeyPairGenerator;
import org.bouncycastle.crypto.macs.GOST28147Mac;
import org.bouncycastle.crypto.modes.*;
import org.bouncycastle.crypto.params.*;
import org.bouncycastle.crypto.signers.DSTU4145Signer;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.bouncycastle.util.encoders.Hex;

public class Castle {
    static final Provider BC = new BouncyCastleProvider();

    static byte[] unpacked(byte[] sbox) {
        byte[] rows = new byte[128];
        for (int i = 0; i < 128; i++) {
            rows[i] = (byte) (sbox[i / 2] >> (i % 2 == 0 ? 4 : 0) & 15);
        }
        return rows;
    }

    static Digest digest(String name, byte[] sbox) {
        return name.equals("gost34311")
                ? new GOST3411Digest(unpacked(sbox))
                : new DSTU7564Digest(Integer.parseInt(name.substring("kupyna".length())));
    }

    static byte[] hash(Digest digest, byte[] message) {
        byte[] result = new byte[digest.getDigestSize()];
        digest.update(message, 0, message.length);
        digest.doFinal(result, 0);
        return result;
    }

    static PublicKey publicKey(byte[] der) throws Exception {
        return KeyFactory.getInstance("DSTU4145", BC).generatePublic(new X509EncodedKeySpec(der));
    }

    static byte[] verdict(boolean isTrue) {
        return new byte[] {(byte) (isTrue ? 1 : 0)};
    }

    // A call's nanoseconds of CPU time in the best of 100 rounds, after 3 seconds of warming up.
    static byte[] time(Runnable operation) {
        var clock = java.lang.management.ManagementFactory.getThreadMXBean();
        long best = Long.MAX_VALUE;
        for (int round = 0; round < 400; round++) {
            long start = clock.getCurrentThreadCpuTime(), spent = 0, calls = 0;
            for (; spent < 10_000_000; calls++, spent = clock.getCurrentThreadCpuTime() - start) {
                operation.run();
            }
            best = round < 300 ? best : Math.min(best, spent / calls);
        }
        return BigInteger.valueOf(best).toByteArray();
    }

    static byte[] timeSignatures(String oid, boolean signs) {
        var generator = new DSTU4145KeyPairGenerator();
        var domain = DSTU4145NamedCurves.getByOID(new ASN1ObjectIdentifier(oid));
        generator.init(new ECKeyGenerationParameters(domain, new SecureRandom()));
        var pair = generator.generateKeyPair();
        var signer = new DSTU4145Signer();
        byte[] digest = hash(new DSTU7564Digest(256), new byte[1]);
        signer.init(true, new ParametersWithRandom(pair.getPrivate(), new SecureRandom()));
        if (signs) {
            return time(() -> signer.generateSignature(digest));
        }
        BigInteger[] signature = signer.generateSignature(digest);
        signer.init(false, pair.getPublic());
        return time(() -> signer.verifySignature(digest, signature[0], signature[1]));
    }

    static byte[] gost(String mode, byte[] key, byte[] message, byte[] iv, byte[] sbox) {
        var keyed = new ParametersWithSBox(new KeyParameter(key), unpacked(sbox));
        byte[] result = new byte[mode.equals("mac") ? 4 : message.length];
        if (mode.equals("mac")) {
            var mac = new GOST28147Mac();
            mac.init(keyed);
            mac.update(message, 0, message.length);
            mac.doFinal(result, 0);
            return result;
        }
        StreamCipher cipher = mode.equals("cfb")
                ? new CFBBlockCipher(new GOST28147Engine(), 64)
                : new GOFBBlockCipher(new GOST28147Engine());
        cipher.init(true, new ParametersWithIV(keyed, iv));
        cipher.processBytes(message, 0, message.length, result, 0);
        return result;
    }

    static byte[] run(String command, byte[][] a) throws Exception {
        String name = new String(a[0]);
        switch (command) {
            case "hash":
                return hash(digest(name, a[1]), a[2]);
            case "gost":
                return gost(name, a[1], a[2], a[3], a[4]);
            case "kalyna":
                var kalyna = new DSTU7624Engine(256);
                kalyna.init(true, new KeyParameter(a[0]));
                kalyna.processBlock(a[1], 0, a[1], 0);
                return a[1];
            case "verify": // a public key, a message and a signature in an OCTET STRING
                var verifier = Signature.getInstance("GOST3411withDSTU4145LE", BC);
                verifier.initVerify(publicKey(a[0]));
                verifier.update(a[1]);
                return verdict(verifier.verify(a[2]));
            case "verify-digest": // a public key, a digest, r and s
                var signer = new DSTU4145Signer();
                signer.init(false, org.bouncycastle.crypto.util.PublicKeyFactory.createKey(a[0]));
                return verdict(
                        signer.verifySignature(a[1], new BigInteger(1, a[2]), new BigInteger(1, a[3])));
            case "verify-certificate": // the issuer's certificate, and the subject's
                var factory = CertificateFactory.getInstance("X.509", BC);
                var key = factory.generateCertificate(new ByteArrayInputStream(a[0])).getPublicKey();
                try {
                    factory.generateCertificate(new ByteArrayInputStream(a[1])).verify(key, BC);
                } catch (SignatureException error) {
                    return verdict(false);
                }
                return verdict(true);
            case "time-sign":
            case "time-verify":
                return timeSignatures(name, command.equals("time-sign"));
            case "time-hash":
                Digest digest = digest(name, a[1]);
                return time(() -> hash(digest, a[2]));
            default:
                throw new IllegalArgumentException(command);
        }
    }

    public static void main(String[] arguments) throws Exception {
        Security.addProvider(BC);
        var input = new BufferedReader(new InputStreamReader(System.in));
        for (String line; (line = input.readLine()) != null; ) {
            String[] words = line.split(" ");
            byte[][] values = Arrays.stream(words).skip(1)
                    .map(word -> Hex.decode(word.replace("-", ""))).toArray(byte[][]::new);
            System.out.println(Hex.toHexString(run(words[0], values)));
        }
    }
}
