# A REST API with a public and a secure route, and Keygate as a nested stack. In this folder, run:
#
#   npx keygate package --config keygate.json --out keygate
#   sam deploy --stack-name shop --resolve-s3 --capabilities CAPABILITY_IAM CAPABILITY_AUTO_EXPAND
#   npx keygate keys create --stack shop --owner acme
AWSTemplateFormatVersion: "2010-09-09"
Transform: AWS::Serverless-2016-10-31

Resources:
  # SAM lets the API invoke the authorizer. Passing the API's id as ApiIds would make a cycle.
  Keygate:
    Type: AWS::Serverless::Application
    Properties:
      Location: keygate/template.json

  Api:
    Type: AWS::Serverless::Api
    Properties:
      StageName: prod
      Auth:
        DefaultAuthorizer: Keygate
        # A browser sends no key with a preflight.
        AddDefaultAuthorizerToCorsPreflight: false
        Authorizers:
          Keygate:
            FunctionArn: !GetAtt Keygate.Outputs.KeygateFunctionArn
            # Left out, these default to a TOKEN authorizer with a cache of five minutes.
            FunctionPayloadType: REQUEST
            Identity:
              ReauthorizeEvery: 0

  Backend:
    Type: AWS::Serverless::Function
    Properties:
      Runtime: nodejs24.x
      Handler: index.handler
      InlineCode: |
        exports.handler = async ({ requestContext }) => ({
          statusCode: 200,
          body: JSON.stringify({ caller: requestContext.authorizer?.principal ?? null }),
        });
      Events:
        Public:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: GET
            Path: /public
            Auth:
              Authorizer: NONE
        Secure:
          Type: Api
          Properties:
            RestApiId: !Ref Api
            Method: GET
            Path: /secure

Outputs:
  ApiId:
    Value: !Ref Api
  Url:
    Value: !Sub https://${Api}.execute-api.${AWS::Region}.${AWS::URLSuffix}/prod
