// Prices a CDS with Java's own HTTP client as it comes, which offers an upgrade to HTTP/2.

import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.regex.Pattern;

public class Price {
    // With no interest and no coupon, protection is worth notional * (1 - recovery) * (1 - exp(-hazard rate * years)).
    static final double EXPECTED = 1e7 * 0.6 * (1 - Math.exp(-0.02 * 5));
    static final String REQUEST = """
        {"rates": {"type": "flat", "rate": 0},
         "credit": {"type": "constant_hazard", "hazard_rate": 0.02, "recovery_rate": 0.4},
         "cds": {"side": "buy", "notional": 1e7, "coupon": 0, "maturity": 5}}""";

    public static void main(String[] arguments) throws Exception {
        var request = HttpRequest.newBuilder(URI.create(arguments[0] + "/v1/cds/price"))
            .POST(HttpRequest.BodyPublishers.ofString(REQUEST))
            .build();
        var response = HttpClient.newHttpClient().send(request, HttpResponse.BodyHandlers.ofString());
        var value = Pattern.compile("\"value\":([^,}]+)").matcher(response.body());
        if (!value.find() || Math.abs(Double.parseDouble(value.group(1)) - EXPECTED) > 0.01) {
            System.err.println("Expected a value of " + EXPECTED + ", got " + response.body());
            System.exit(1);
        }
        System.out.println("Java: the CDS is worth " + value.group(1));
    }
}
