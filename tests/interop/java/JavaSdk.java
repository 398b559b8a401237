import com.auth0.client.mgmt.ManagementApi;
import com.auth0.client.mgmt.core.ManagementApiException;
import com.auth0.client.mgmt.types.CreateUserRequestContent;
import com.auth0.client.mgmt.types.GetUserRequestParameters;
import com.auth0.client.mgmt.types.ListUsersByEmailRequestParameters;
import com.auth0.client.mgmt.types.UpdateUserRequestContent;
import com.auth0.client.mgmt.types.UserId;
import com.auth0.client.mgmt.types.UserIdentity;
import com.auth0.client.mgmt.types.UserIdentityProviderEnum;
import com.auth0.client.mgmt.users.types.LinkUserIdentityRequestContent;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Drives the API with Auth0's Java SDK. */
public final class JavaSdk {
  private static final String ONE = "one+a@example.com";
  private static final String TWO = "two/b c";
  private static final String ID = "auth0|" + ONE;

  public static void main(String[] arguments) throws Exception {
    trust(Path.of(System.getenv("SSL_CERT_FILE")));
    var client =
        ManagementApi.builder().domain(System.getenv("DOMAIN")).token(System.getenv("ACCESS_TOKEN"));
    var users = client.build().users();
    Map<String, Object> kept = Map.of("kept", true);
    Map<String, Object> added = Map.of("a", 1);

    users.create(CreateUserRequestContent.builder().connection("db").userId(ONE).email(ONE).build());
    users.create(
        CreateUserRequestContent.builder().connection("db").userId(TWO).userMetadata(kept).build());
    var found = users.listUsersByEmail(ListUsersByEmailRequestParameters.builder().email(ONE).build());
    expect(found.stream().map(user -> user.getUserId().get()).toList(), List.of(ID));
    var updated = users.update(ID, UpdateUserRequestContent.builder().userMetadata(added).build());
    expect(updated.getUserMetadata(), Optional.of(added));
    var chosen =
        users.get(ID, GetUserRequestParameters.builder().fields("email").includeFields(true).build());
    expect(chosen.getEmail(), Optional.of(ONE));
    expect(chosen.getUserId(), Optional.empty());

    var identities = users.identities();
    var auth0 = UserIdentityProviderEnum.AUTH0;
    var byId = LinkUserIdentityRequestContent.builder().provider(auth0).userId(UserId.of(TWO)).build();
    var byToken = LinkUserIdentityRequestContent.builder().linkWith(System.getenv("ID_TOKEN")).build();
    expect(ids(identities.link(ID, byId)), List.of(ONE, TWO));
    expect(ids(identities.link(ID, byToken)), List.of(ONE, TWO, "7"));
    expect(refusal(() -> identities.link(ID, byId)), 409);
    var left = identities.delete(ID, auth0, TWO);
    expect(left.stream().map(identity -> identity.getUserId().get()).toList(), List.of(ONE, "7"));

    expect(users.get("auth0|" + TWO).getUserMetadata(), Optional.of(kept));
    users.delete("auth0|" + TWO);
    expect(refusal(() -> users.get("auth0|" + TWO)), 404);
  }

  private static List<Object> ids(List<UserIdentity> identities) {
    return identities.stream().map(identity -> identity.getUserId().get()).toList();
  }

  private static int refusal(Runnable call) {
    try {
      call.run();
    } catch (ManagementApiException refusal) {
      return refusal.statusCode();
    }
    throw new AssertionError("the call succeeded");
  }

  private static void expect(Object got, Object wanted) {
    if (!got.equals(wanted)) {
      throw new AssertionError("got " + got + ", wanted " + wanted);
    }
  }

  /** Java takes its roots from a key store, not from a PEM file. */
  private static void trust(Path certificate) throws Exception {
    var store = KeyStore.getInstance("JKS");
    store.load(null, null);
    try (var pem = Files.newInputStream(certificate)) {
      store.setCertificateEntry("dev", CertificateFactory.getInstance("X.509").generateCertificate(pem));
    }
    var path = certificate.resolveSibling("roots.jks");
    try (var file = Files.newOutputStream(path)) {
      store.store(file, new char[0]);
    }
    System.setProperty("javax.net.ssl.trustStore", path.toString());
  }
}
