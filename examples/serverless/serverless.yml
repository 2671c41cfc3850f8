# An HTTP API with a public and a secure route, and Keygate in a stack of its own. In this folder, run:
#
#   npx keygate package --config keygate.json --out keygate
#   aws cloudformation package --template-file keygate/template.json --s3-bucket BUCKET --output-template-file keygate/packaged.yaml
#   aws cloudformation deploy --template-file keygate/packaged.yaml --stack-name keygate --capabilities CAPABILITY_IAM
#   npx serverless deploy --region REGION
#   npx keygate keys create --stack keygate --owner acme
service: shop

provider:
  name: aws
  runtime: nodejs24.x
  httpApi:
    authorizers:
      # The framework lets the API invoke this function, so Keygate's stack needs no ApiIds.
      keygate:
        type: request
        functionArn: ${cf:keygate.KeygateFunctionArn}
        payloadVersion: "2.0"
        enableSimpleResponses: false
        # Name no identitySource: API Gateway would refuse any request that lacks it, without asking Keygate.
        resultTtlInSeconds: 0

package:
  patterns:
    - "!keygate/**"

functions:
  backend:
    handler: backend.handler
    events:
      - httpApi:
          method: GET
          path: /public
      - httpApi:
          method: GET
          path: /secure
          authorizer:
            name: keygate
