// Makes a Spring Boot 3 service learn who called from Keygate's identity token, with HS256.
// It needs spring-boot-starter-oauth2-resource-server. This file has not been compiled or run.
package orders;

import java.nio.charset.StandardCharsets;
import java.util.List;
import javax.crypto.spec.SecretKeySpec;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.security.config.annotation.method.configuration.EnableMethodSecurity;
import org.springframework.security.config.annotation.web.builders.HttpSecurity;
import org.springframework.security.oauth2.core.DelegatingOAuth2TokenValidator;
import org.springframework.security.oauth2.jwt.BadJwtException;
import org.springframework.security.oauth2.jwt.JwtClaimValidator;
import org.springframework.security.oauth2.jwt.JwtDecoder;
import org.springframework.security.oauth2.jwt.JwtValidators;
import org.springframework.security.oauth2.jwt.NimbusJwtDecoder;
import org.springframework.security.oauth2.server.resource.authentication.JwtAuthenticationConverter;
import org.springframework.security.oauth2.server.resource.authentication.JwtGrantedAuthoritiesConverter;
import org.springframework.security.web.SecurityFilterChain;
import org.springframework.util.StringUtils;

@Configuration
@EnableMethodSecurity
class KeygateSecurity {
  @Bean
  SecurityFilterChain filterChain(HttpSecurity http) throws Exception {
    var authorities = new JwtGrantedAuthoritiesConverter();
    authorities.setAuthoritiesClaimName("authorities");
    authorities.setAuthorityPrefix("");
    var converter = new JwtAuthenticationConverter();
    converter.setJwtGrantedAuthoritiesConverter(authorities);

    return http
        .authorizeHttpRequests(auth -> auth
            .requestMatchers("/public/**").permitAll()
            .requestMatchers("/orders/**").hasAuthority("orders:read")
            .anyRequest().authenticated())
        .oauth2ResourceServer(server -> server
            .bearerTokenResolver(request -> {
              // A public route may get an empty header, which HeaderBearerTokenResolver would take for a token.
              String token = request.getHeader("x-keygate-identity");
              return StringUtils.hasText(token) ? token : null;
            })
            .jwt(jwt -> jwt.jwtAuthenticationConverter(converter)))
        .build();
  }

  /** Set the previous secret only while you change the secret. */
  @Bean
  JwtDecoder jwtDecoder(
      @Value("${IDENTITY_SECRET}") String secret, @Value("${IDENTITY_PREVIOUS_SECRET:}") String previousSecret) {
    JwtDecoder current = buildDecoder(secret);
    if (previousSecret.isEmpty()) return current;
    JwtDecoder previous = buildDecoder(previousSecret);
    return token -> {
      try {
        return current.decode(token);
      } catch (BadJwtException refused) {
        return previous.decode(token);
      }
    };
  }

  private static JwtDecoder buildDecoder(String secret) {
    var key = new SecretKeySpec(secret.getBytes(StandardCharsets.UTF_8), "HmacSHA256");
    var decoder = NimbusJwtDecoder.withSecretKey(key).build();
    decoder.setJwtValidator(new DelegatingOAuth2TokenValidator<>(
        JwtValidators.createDefaultWithIssuer("keygate"),
        new JwtClaimValidator<List<String>>("aud", audience -> audience != null && audience.contains("orders"))));
    return decoder;
  }
}
