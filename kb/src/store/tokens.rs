//! Access tokens. Only their hashes are kept; a token has 256 random bits, so a fast hash is enough.

use super::{Error, Result, Store, Token, check_file_name, now, random, sha256};

fn key(sha256: &str) -> String {
    format!("token/{sha256}")
}

impl Store {
    /// Every token, by name.
    pub fn tokens(&self) -> Result<Vec<Token>> {
        let mut tokens: Vec<Token> = self.disk.records(&key(""))?;
        tokens.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(tokens)
    }

    /// The token with this secret, unless it was revoked.
    pub fn token(&self, secret: &str) -> Result<Option<Token>> {
        self.disk.record(&key(&sha256(secret.as_bytes())))
    }

    /// Makes a token, and gives its secret.
    pub fn create_token(&self, name: &str, role: &str) -> Result<(Token, String)> {
        check_file_name(name)?;
        let mut write = self.disk.write()?;
        if self.tokens()?.iter().any(|token| token.name == name) {
            return Err(Error::Exists(format!("there is a token `{name}` already; revoke it first")));
        }
        let secret = format!("suppose_{}", random::<32>()?);
        let token = Token { name: name.into(), role: role.into(), time: now(), sha256: sha256(secret.as_bytes()) };
        write.put(&key(&token.sha256), &token)?;
        write.commit().map(|()| (token, secret))
    }

    /// Revokes the token of this name.
    pub fn revoke_token(&self, name: &str) -> Result<()> {
        let mut write = self.disk.write()?;
        let token = self.tokens()?.into_iter().find(|token| token.name == name);
        write.remove(&key(&token.ok_or_else(|| Error::NotFound(format!("there is no token `{name}`")))?.sha256))?;
        write.commit()
    }
}
